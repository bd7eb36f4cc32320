"""Entity linking: giving a mention the id of the term that it spells, abbreviates or resembles."""
