from vaxcore.regional.fitting import fit
from vaxcore.regional.result import Fit, load_fit
