"""A completion bound that knows Max train load at the upward peak.

It looks ahead to a *horizon*, a block. A *through* group runs on into it, and a *short* one ends before.
All the through groups that run at a node take on the same load for each train from there on: their *gain*.
A group can be through only if it has room for that gain, and else it turns short, which costs its
passengers a change of trains.

Without a penalty the horizon is the peak's own block. With one, passengers choose their trains by where
they end, so it lies further on, and only the trips that end by then count.
"""
