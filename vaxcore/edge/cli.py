from vaxcore.cli import main
