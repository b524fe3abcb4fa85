"""What installed radios report, set against their layout.

files -> log/ -> a Log -> an Installation -> judging/ -> a Verification, for `verify`
                                          -> fitting/ -> a LayoutFit, for `fit --layout`
"""
