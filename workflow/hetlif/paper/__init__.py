"""All that knows Ly (2015): its values, claims, figures and tables. Nothing general imports it."""
