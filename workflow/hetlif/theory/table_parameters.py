"""The network parameters that a rate table depends on. Networks that agree in them share one."""

TABLE_PARAMETERS = (
    "tau_m_ms",
    "tau_ref_ms",
    "tau_noise_ms",
    "sigma_e",
    "reversal_i",
    "voltage_floor",
)
