"""Who may do what: roles, tokens, sessions, the identity provider and the audit trail."""
