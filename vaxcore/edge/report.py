from vaxcore.regional.report import fit_figure
