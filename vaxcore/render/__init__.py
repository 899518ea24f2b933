"""Turn models and results into what people see: maths, tables, figures, diagrams and SBML."""
