"""Networks that the planning tests share."""

from densenet_lib import Network, PowerModel, Tier

# In this much noise, loud stations carry the signal, and small ones, often idle, cut interference.
MIXED = Network(
    [
        Tier("loud", 0, 20, power=PowerModel(0, 50, 20)),
        Tier("small", 0, 0.1, power=PowerModel(0, 7.3, 5)),
    ],
    users_per_km2=10,
    noise_w=100,
)
MIXED_TARGET = 2.0
