"""The paper's linear programs: `spacing` writes their rules, `parts` splits them, `glop` solves them."""
