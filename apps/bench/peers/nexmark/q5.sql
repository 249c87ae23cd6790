-- Every two seconds, the auctions that had the most bids in the last ten.
CREATE TABLE results (auction BIGINT, bid_count BIGINT)
WITH ($SINK);

INSERT INTO results
WITH counts AS (
  SELECT auction, COUNT(*) AS bid_count, window_start, window_end
  FROM TABLE(HOP(TABLE bids, DESCRIPTOR(ts), INTERVAL '2' SECOND, INTERVAL '10' SECOND))
  GROUP BY window_start, window_end, auction
), peaks AS (
  SELECT MAX(bid_count) AS most, window_start, window_end FROM counts GROUP BY window_start, window_end
)
SELECT counts.auction, counts.bid_count
FROM counts JOIN peaks
ON counts.window_start = peaks.window_start AND counts.window_end = peaks.window_end AND counts.bid_count >= peaks.most;
