"""What every PyMC model shares: priors, compiling, NUTS and its checks."""
