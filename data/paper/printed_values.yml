# The results that the paper prints, copied from its text and from its Table I:
#   A. Shojaeifard, K.-K. Wong, K. A. Hamdi, E. Alsusa, D. K. C. So and J. Tang,
#   "Stochastic Geometric Analysis of Energy-Efficient Dense Cellular Networks", arXiv:1610.06846.
# Numbers are quoted, so that they keep their printed digits: the last digit sets the tolerance of
# the verdict. Nothing here is computed. The paper's inputs are in densenet_lib/paper/setup.py.

numbers:
  # Section VIII-A, Fig. 6: the baseline's extra density at 2.4 b/s/Hz
  baseline_over_upper_bound: {printed: "10.7", unit: "%"}
  baseline_over_framework: {printed: "82.0", unit: "%"}
  baseline_over_simulation: {printed: "159.0", unit: "%"}

  # Section VIII-B
  busy_hour_traffic: {printed: "702", unit: "Mb/s/km²"}
  users_at_mean_load: {printed: "84.87", unit: "per km²"}
  night_density_drop: {printed: "90.14", unit: "%"}
  picos_over_micros: {printed: "2.94", unit: "×"}
  micro_cost_ratio: {printed: "9.8085", unit: "×"}
  macro_cost_ratio: {printed: "30.7514", unit: "×"}
  micros_in_mix: {printed: "1.464", unit: "per km²"}
  fewer_picos_in_mix: {printed: "1.34", unit: "×"}
  fewer_picos_without_macros: {printed: "3.43", unit: "%"}

  # Section VIII-C. The paper writes "near 15", and gives 20 and 40 as round figures.
  micro_mix_extra_power: {printed: "4.11", unit: "%"}
  saving_over_macros: {printed: "15", unit: "kW/km²"}
  saving_over_micro_mix: {printed: "20", unit: "W/km²"}
  saving_over_macro_mix: {printed: "40", unit: "W/km²"}
  pico_peak_saving: {printed: "35.36", unit: "%"}
  micro_mix_peak_saving: {printed: "36.57", unit: "%"}
  macro_mix_peak_saving: {printed: "33.0", unit: "%"}
  pico_mean_saving: {printed: "11.78", unit: "%"}
  micro_mix_mean_saving: {printed: "12.19", unit: "%"}
  macro_mix_mean_saving: {printed: "10.97", unit: "%"}

# Relative load (%), micros per km², picos per km²
table_one:
  - [20, "0.292901", "7.32528"]
  - [30, "0.446714", "11.1706"]
  - [40, "0.585807", "14.6506"]
  - [50, "0.732258", "18.3132"]
  - [60, "0.878703", "21.9760"]
  - [70, "1.02517", "25.6385"]
  - [80, "1.17162", "29.3012"]
  - [90, "1.31799", "32.9648"]
  - [100, "1.46450", "36.6269"]
  - [110, "1.61097", "40.2894"]
  - [120, "1.75743", "43.9520"]
  - [130, "1.90388", "47.6147"]
  - [140, "2.05033", "51.2774"]
