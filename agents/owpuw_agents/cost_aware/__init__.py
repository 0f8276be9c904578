"""Agents that weigh what they learn of the costs against the requests."""
