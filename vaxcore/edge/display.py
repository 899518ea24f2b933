from vaxcore.render.display import figures
