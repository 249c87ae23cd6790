-- Who sells in one category from three states: a join that keeps both inputs.
CREATE TABLE results (name STRING, city STRING, state STRING, auction BIGINT)
WITH ($SINK);

INSERT INTO results
SELECT people.name, people.city, people.state, auctions.id
FROM auctions JOIN people ON auctions.seller = people.id
WHERE auctions.category = 10 AND people.state IN ('CA', 'ID', 'OR');
