"""The parts of the simulator. :func:`densenet_lib.simulation.simulate` puts them together.

``window`` sizes the torus, ``neighbours`` finds the stations near a receiver, ``far_field`` stands
in for the rest of the plane, ``drop`` plays one random network, ``tally`` turns drops into
estimates, ``runner`` decides how many to play, and ``result`` is what the caller gets.
"""
