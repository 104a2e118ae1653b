"""Three harvest rules in a closed loop, and what each gives up for what it gains.

The stock is the built-in, simulated one. It starts below Blim whatever is done, so the rules are
judged from 2030, once they have had five years to rebuild it.
"""

import bayes_sr

results = bayes_sr.evaluate(
    bayes_sr.demo_stock(),
    rules={
        "Constant F": "constant_f(f=0.35)",
        "ICES rule": "ices(f=0.35, btrigger=150_000)",
        "ICES rule, TAC within 15%": "ices(f=0.35, btrigger=150_000, max_up=0.15, max_down=0.15)",
    },
    score_years=(2030, 2044),
    method="bayes",
)
table = results.tables["performance"].set_index("rule")
print(table[["prob3", "mean_catch", "catch_variability", "years_closed"]].round(3), end="\n\n")

constant, ices, steady = (row for _, row in table.iterrows())
print(f"""\
Constant F takes the same share of a small stock as of a large one. The ICES rule fishes less
when the stock seems small. That takes the risk from {constant.prob3:.1%} to {ices.prob3:.1%},
and changes the mean catch by {ices.mean_catch / constant.mean_catch - 1:+.0%}.

The price is stability. Each swing of the assessment now moves F as well as the stock it applies to,
so the catch changes by {ices.catch_variability:.0%} a year, not {constant.catch_variability:.0%}.

Limits on the TAC bring that to {steady.catch_variability:.0%}. But a TAC that was cut during the
rebuilding can only climb slowly, so the catch is {steady.mean_catch / ices.mean_catch:.0%} of the
plain rule's. The fish that it leaves are a buffer, and the risk is {steady.prob3:.1%}.

No rule is best on every count. Weighing them is the managers' choice.""")
