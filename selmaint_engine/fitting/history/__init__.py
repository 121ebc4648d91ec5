"""From a history of failures and actions to laws, age factors and today's ages."""
