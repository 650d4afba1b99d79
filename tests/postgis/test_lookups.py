from tests.autodetect.test_lookups import found_in


def test_lookups_are_found_and_read_in_other_schemas(server):
    server.run("""
        CREATE SCHEMA lists;
        CREATE TABLE lists.stoffe (nr serial PRIMARY KEY, name text, dn int);
        INSERT INTO lists.stoffe (name, dn) VALUES ('steel', 300), ('PVC', 110);
        CREATE TABLE lists.status (id serial PRIMARY KEY, value text);
        INSERT INTO lists.status (value) VALUES ('in use'), ('abandoned');
        CREATE TABLE mains (id text PRIMARY KEY, w int REFERENCES lists.stoffe, fk_status int);
        INSERT INTO mains VALUES ('a', 2, 1), ('b', 1, 2)
    """)
    assert found_in(server.address).table.frame.to_dict("list") == {
        "id": ["a", "b"],
        "w": ["PVC", "steel"],
        "fk_status": ["in use", "abandoned"],
        "dn": [110, 300],
    }
