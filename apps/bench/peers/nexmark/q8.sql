-- Those who joined and opened an auction within the same ten seconds.
CREATE TABLE results (id BIGINT, name STRING, window_start TIMESTAMP(3))
WITH ($SINK);

INSERT INTO results
WITH newcomers AS (
  SELECT id, name, window_start, window_end
  FROM TABLE(TUMBLE(TABLE people, DESCRIPTOR(ts), INTERVAL '10' SECOND))
  GROUP BY window_start, window_end, id, name
), sellers AS (
  SELECT seller, window_start, window_end
  FROM TABLE(TUMBLE(TABLE auctions, DESCRIPTOR(ts), INTERVAL '10' SECOND))
  GROUP BY window_start, window_end, seller
)
SELECT newcomers.id, newcomers.name, newcomers.window_start
FROM newcomers JOIN sellers
ON newcomers.id = sellers.seller AND newcomers.window_start = sellers.window_start
  AND newcomers.window_end = sellers.window_end;
