# Thinly settled country, where noise matters and the paper's answer changes: macros beat picos.
# Users are so far apart that stations are built to reach them, not to carry their traffic, and a
# pico does not reach far. Put "noise_w: 0" in place of noise_dbm, and picos win again.
#
# The user density is our own choice, as an example. The stations and the target are the paper's
# (arXiv:1610.06846). The link budget has the usual 2 GHz figures of 3GPP TR 36.814, as in lte.yml.
# Here it also counts each antenna's gain, and 20 dB for the walls round a user who is indoors.

name: Rural
users_per_km2: 0.2        # active users, as a mean over the day
target_rate: 2.4          # average rate of a user, in b/s/Hz
bandwidth_mhz: 10
noise_dbm: -95            # -174 dBm/Hz, plus 70 dB for 10 MHz, plus a noise figure of 9 dB

tiers:
  - name: macro
    tx_power_w: 20
    path_loss_1km_db: 134.1       # 128.1 dB, plus 20 for walls, less 14 of antenna gain
    path_loss_exponent: 3.76
    shadowing_std_db: 8
    power: {slope: 5.32, circuit_w: 118.7, sleep_w: 93}

  - name: pico
    tx_power_w: 0.13
    path_loss_1km_db: 155.7       # 140.7 dB, plus 20 for walls, less 5 of antenna gain
    path_loss_exponent: 3.67
    shadowing_std_db: 10
    power: {slope: 4, circuit_w: 6.8, sleep_w: 4.3}
