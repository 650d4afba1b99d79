"""From forecasts to decisions: the backtest, projects and the budget."""
