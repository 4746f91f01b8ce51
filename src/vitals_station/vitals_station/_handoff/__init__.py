"""The incident in the forms that others take over: a table, GeoJSON, paper and TAK."""
