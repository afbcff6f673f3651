using LinearAlgebra

"Solves u_t = u_xx on (0, 1) by the θ-method with n cells and n steps, from u = sin πx."
function solve(; n, theta, final_time=0.1)
    h, dt = 1 / n, final_time / n
    x = (1:n-1) .* h
    laplacian = SymTridiagonal(fill(-2 / h^2, n - 1), fill(1 / h^2, n - 2))
    u = sinpi.(x)
    for _ in 1:n
        u = (I - theta * dt * laplacian) \ (u + (1 - theta) * dt * (laplacian * u))
    end
    exact = exp(-pi^2 * final_time) .* sinpi.(x)
    return (error=sqrt(h) * norm(u - exact),)
end
