format: jb-book
root: book/intro
parts:
  - caption: Start here
    chapters:
      - file: notebooks/primer/sir
  - caption: Risk compensation
    chapters:
      - file: notebooks/risk_compensation/overview
      - file: book/explorer
      - file: notebooks/risk_compensation/model
      - file: notebooks/risk_compensation/thresholds
      - file: notebooks/risk_compensation/final_size
      - file: notebooks/risk_compensation/outbreaks
      - file: notebooks/risk_compensation/assumptions
  - caption: Herd immunity
    chapters:
      - file: notebooks/herd_immunity/overview
      - file: book/herd_explorer
      - file: notebooks/herd_immunity/threshold
      - file: notebooks/herd_immunity/endemic
  - caption: Exit strategies
    chapters:
      - file: notebooks/exit_strategies/overview
      - file: book/exit_explorer
      - file: notebooks/exit_strategies/model
      - file: notebooks/exit_strategies/calibration
      - file: notebooks/exit_strategies/staged
      - file: notebooks/exit_strategies/projections
  - caption: How far to trust it
    chapters:
      - file: notebooks/trust/identifiability
      - file: notebooks/trust/sensitivity
      - file: notebooks/trust/three_models
      - file: notebooks/trust/hindsight
  - caption: What we found
    chapters:
      - file: book/conclusions
      - file: book/ledger
      - file: book/papers
  - caption: Do it yourself
    chapters:
      - file: book/rerun
      - file: book/teaching
      - file: notebooks/how_to/own_data
      - file: notebooks/how_to/own_model
      - file: notebooks/how_to/change_model
  - caption: Appendices on risk compensation
    chapters:
      - file: notebooks/risk_compensation/threshold_details
      - file: notebooks/risk_compensation/variants
      - file: notebooks/risk_compensation/final_size_proofs
      - file: notebooks/risk_compensation/outbreak_details
      - file: notebooks/risk_compensation/mixing_details
  - caption: Appendices on herd immunity
    chapters:
      - file: notebooks/herd_immunity/proofs
  - caption: Appendices on exit strategies
    chapters:
      - file: notebooks/exit_strategies/settings
      - file: notebooks/exit_strategies/fits
      - file: notebooks/exit_strategies/bootstrap
      - file: notebooks/exit_strategies/staged_details
      - file: notebooks/exit_strategies/speed
      - file: notebooks/exit_strategies/peaks
      - file: notebooks/exit_strategies/critical
      - file: notebooks/exit_strategies/validation
  - caption: Appendices on trust
    chapters:
      - file: notebooks/trust/identifiability_details
      - file: notebooks/trust/comparison_details
      - file: book/choices
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/symbols
      - file: book/commands
      - file: book/counts
      - file: book/downloads
      - file: book/api
      - file: book/performance
      - file: book/contributing
      - file: book/cite
      - file: book/credits
      - file: book/bibliography
