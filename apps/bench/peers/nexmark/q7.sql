-- The highest bids of each ten seconds.
CREATE TABLE results (auction BIGINT, bidder BIGINT, price BIGINT, ts TIMESTAMP(3), extra STRING)
WITH ($SINK);

INSERT INTO results
WITH peaks AS (
  SELECT MAX(price) AS highest, window_end
  FROM TABLE(TUMBLE(TABLE bids, DESCRIPTOR(ts), INTERVAL '10' SECOND))
  GROUP BY window_start, window_end
)
SELECT bids.auction, bids.bidder, bids.price, bids.ts, bids.extra
FROM bids JOIN peaks ON bids.price = peaks.highest
WHERE bids.ts BETWEEN peaks.window_end - INTERVAL '10' SECOND AND peaks.window_end;
