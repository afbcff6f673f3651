% Solves -u'' = exp(x) on (0, 1) with u = 0 at both ends, by central differences on job.n cells.
function result = solve(job)
  h = 1 / job.n;
  x = (1:job.n - 1)' * h;
  one = ones(job.n - 1, 1);
  u = spdiags([-one, 2 * one, -one], -1:1, job.n - 1, job.n - 1) \ (h^2 * exp(x));
  exact = 1 + (e - 1) * x - exp(x);
  result.error = max(abs(u - exact));
  result.u = [0; u; 0];
end
