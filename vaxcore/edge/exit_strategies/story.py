from vaxcore.regional.implied import implied_by as story
from vaxcore.regional.implied import per_contact
from vaxcore.regional.priors import DAYS_TO_ANTIBODIES
from vaxcore.regional.priors import DEFAULT_PRIORS as ASSUMED
