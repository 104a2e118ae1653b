"""The flags of the assessments that need no ages."""

from bayes_sr.cli.flags import Flag, Group

BIOMASS: Group = (
    "Production and depletion",
    (
        Flag("shape", "N", "Production curve: 2 is Schaefer's (the default), and 1 is Fox's."),
        Flag("priors", "NAME=PRIOR", "A prior, such as 'r=lognormal(-1, 0.3)'.", "--prior"),
        Flag("catchability", "INDEX=Q,SE", "A known q and the s.e. of ln q, as in acoustic=1,0.2."),
        Flag("natural_mortality", "M", "For delury: natural mortality per period. Default: 0."),
        Flag("escapement", "0-1", "For delury: the share to leave unfished. Default: 0.4."),
    ),
)
