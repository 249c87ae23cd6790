-- Every bid, with its price in euros.
CREATE TABLE results (auction BIGINT, bidder BIGINT, euros DECIMAL(23, 3), ts TIMESTAMP(3), extra STRING)
WITH ($SINK);

INSERT INTO results SELECT auction, bidder, price * 0.908, ts, extra FROM bids;
