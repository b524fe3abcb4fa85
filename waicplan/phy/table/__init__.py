"""How the FER table is measured: decoding over subcarrier gains, importance sampling and a union bound."""
