# Text that every format must escape, and a job that fails. CI also compiles this report.
title: <script>console.log(1)</script>
grid: {scheme: [conventional, block-norm, adaptive], N: [10, 20, 40, 80], tolerance: [1e-10, 1e-10, 1e-300, 1e-10], final_time: 0.1}
zip: [[N, tolerance]]
save: [history, fits]
report:
  labels:
    - {where: {scheme: conventional}, label: a_b & 5% <i>}
    - {where: {scheme: block-norm}, label: "=1+1"}
    - {where: {scheme: adaptive}, label: {text: α², latex: $\alpha^2$}}
  tables:
    - {name: t, caption: '[#1] {a} ^ ~ \b $c$ "d" `e` | * -- Δτ ≤ θ₀, Nordström'}
    - {name: r, value: rate}
  figures:
    - {name: f}
    - {name: h, kind: history, where: {N: 40}}
    - {name: w, kind: work-precision}
    - {name: m, kind: heatmap, x: scheme, y: order}
    - {name: c, kind: fits, value: coefficient, where: {scheme: adaptive, N: 20}}
  values:
    - {name: gap, where: {scheme: conventional, N: 40}, value: l2_error}
