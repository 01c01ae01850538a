"""The features of the log-linear model. Each gives named values, and knows no weight."""
