"""From an assessment to a risk statement, then to the PyMC model and its draws.

The stock is the built-in, simulated one. For your own, use
``bayes_sr.read("flstock.csv", fbar=(2, 4), blim=70_000)``.
"""

import arviz as az

import bayes_sr

stock = bayes_sr.demo_stock()
results = bayes_sr.run(stock, years=10, f_multipliers=[0, 0.5, 1], seed=1)
print(results)
print(results.tables["risk"][["method", "f_multiplier", "threshold", "prob3", "prob_final"]])
bayes_sr.save(results, "bayes-sr-output")

# Each fit is an ordinary PyMC model, and ArviZ takes its draws.
model = bayes_sr.pymc_model(results, "ricker")
print(model.free_RVs)
print(az.summary(bayes_sr.to_arviz(results, "ricker")))
