"""From link budgets to a verdict, with the findings that explain it."""
