"""The network as a whole: who serves whom, interference, airtime and the schedule."""
