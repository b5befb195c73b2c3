"""How the tests call other programs."""

# Without these it searches a grid of them, which takes twenty times as long.
QUICK_EPIFANY = [
    *("-algorithm:model_parameters:prot_prior", "0.5"),
    *("-algorithm:model_parameters:pep_emission", "0.5"),
    *("-algorithm:model_parameters:pep_spurious_emission", "0.01"),
]
