from vaxcore.ledger import CHAPTERS, finding, ledger, selected, totals
