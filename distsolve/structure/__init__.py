"""The shape of a model: elimination orders and pseudo trees."""
