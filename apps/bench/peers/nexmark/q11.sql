-- How many bids each bidder made in each session, which ends after ten seconds without one.
CREATE TABLE results (bidder BIGINT, bid_count BIGINT, session_start TIMESTAMP(3), session_end TIMESTAMP(3))
WITH ($SINK);

INSERT INTO results
SELECT bidder, COUNT(*), SESSION_START(ts, INTERVAL '10' SECOND), SESSION_END(ts, INTERVAL '10' SECOND)
FROM bids
GROUP BY bidder, SESSION(ts, INTERVAL '10' SECOND);
