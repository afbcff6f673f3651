# Shallow water on a flat bed, in units with g = 1. The flux conserves the energy.
variables: [depth, discharge_x, discharge_y]
flux_x:
  - discharge_x
  - mean(discharge_x)*mean(discharge_x/depth) + mean(depth)^2 - mean(depth^2)/2
  - mean(discharge_x)*mean(discharge_y/depth)
flux_y:
  - discharge_y
  - mean(discharge_y)*mean(discharge_x/depth)
  - mean(discharge_y)*mean(discharge_y/depth) + mean(depth)^2 - mean(depth^2)/2
entropy: (discharge_x^2 + discharge_y^2)/(2*depth) + depth^2/2
wave_speed: sqrt(discharge_x^2 + discharge_y^2)/depth + sqrt(depth)
