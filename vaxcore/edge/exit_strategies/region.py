from vaxcore.regional.priors import WEAK_PRIORS as MILD
