"""The sweep: an exact labelling search along the line, and M5's presolve. docs/model.md gives the reasoning.

Its words, which also name the axes of its arrays:

node     a station where trains can turn, numbered along the line
block    the stretch from one node to the next, in which the same trains run throughout
option   a train size at a frequency: what a service is, apart from its two ends
group    trains of one size that start at one node. They run as one service until a part of them ends
label    a plan that is decided up to some node
state    the options that run through a block, which is all that the bound knows of a label
bound    a cost below which no completion of a label lies
ceiling  the cost that a plan must beat; labels whose bound reaches it are dropped
"""
