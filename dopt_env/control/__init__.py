"""Pure maths: costs, regulator gains, graph spectra, step-size bounds and the optimum."""
