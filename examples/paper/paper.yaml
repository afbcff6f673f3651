# The manuscript's tables, figure and numbers, from two studies. Their names are the column `study`.
studies: {triangles: triangles.yaml, squares: squares.yaml}

expect:
  - {where: {degree: 1}, rate: [1.9, 2.1]}
  - {where: {degree: 2}, rate: [2.9, 3.1]}
  - {where: {study: squares}, ratio: {of: L2, to: {study: triangles}, within: [0, 1]}}

report:
  formats: [pdf, png]
  columns:
    L2: {heading: {latex: '$\|e\|_{L^2}$', text: ‖e‖}}
    h: {format: fraction}
  tables:
    - name: errors
      where: {degree: 2}
      value: [h, L2]
      split: false
      caption: Errors of quadratic elements.
  figures:
    - {name: errors, value: L2, x: h, slopes: [2, 3], caption: Errors of linear and quadratic elements.}
  values:
    - {name: triangle-rate, where: {study: triangles, degree: 2}}
    - {name: square-rate, where: {study: squares, degree: 2}}
