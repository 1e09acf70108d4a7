import std

param n = 3  # ports
param d = 2  # the dimension of each

# G's eigenvalues, each in [0, 1]. λ has n − 1 cells and gains one in row a; μ has n cells.
def g_cell(λ, a) = (d + content(λ, a)) / (d + n)
def g_diagram(μ) = 1 / (1 + μ[1])

# The resource's weights, up to a factor.
def f(μ) = unitary_dimension(μ)

## A measurement and a resource state of one's own.
protocol {
    ports = n
    dimension = d
    measurement = generic(g_cell, g_diagram)
    resource = f
}
