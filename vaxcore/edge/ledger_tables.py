from vaxcore.render.ledger_tables import link, marked_up
