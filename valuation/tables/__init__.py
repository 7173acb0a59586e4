"""Every source of mortality or lapse rates, turned into one kind of grid."""
