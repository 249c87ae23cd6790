-- Daily page views (PV) and unique visitors (UV), for each page and for the site, from Kafka into Redis, MySQL and HBase.
-- docs/sql-connectors.md says how to prepare the stores. Put in your addresses, and run:
--   millrace sql -f pv-uv.sql --checkpoint-dir state
-- After any stop or crash, the same command goes on from the last checkpoint.

SET 'pipeline.name' = 'pv-uv';
SET 'table.local-time-zone' = 'Asia/Shanghai';
-- A day's visitors are forgotten three days after its last click arrived.
SET 'table.exec.state.ttl' = '3 d';
-- A total that has changed goes out once a second, and not after every click.
SET 'table.exec.mini-batch.enabled' = 'true';
SET 'table.exec.mini-batch.allow-latency' = '1 s';

CREATE TABLE clicks (
  userId      STRING,
  `timestamp` BIGINT,
  action      STRING,
  page        STRING
) WITH (
  'connector' = 'kafka',
  'properties.bootstrap.servers' = 'localhost:9092',
  'topic' = 'clicks',
  'scan.startup.mode' = 'earliest-offset',
  'format' = 'json',
  'json.ignore-parse-errors' = 'true'
);

-- In each store, the site is the page '*'. A total is written once a checkpoint holds it, so it never steps backwards.

CREATE TABLE redis_totals (
  name  STRING,
  page  STRING,
  total BIGINT
) WITH (
  'connector' = 'redis',
  'url' = 'redis://localhost:6379',
  'command' = 'hset',
  'sink.delivery-guarantee' = 'after-checkpoint'
);

CREATE TABLE mysql_totals (
  `day` STRING,
  page  STRING,
  pv    BIGINT,
  uv    BIGINT,
  PRIMARY KEY (`day`, page) NOT ENFORCED
) WITH (
  'connector' = 'jdbc',
  'url' = 'jdbc:mysql://localhost:3306/stats',
  'table-name' = 'daily_totals',
  'username' = 'millrace',
  'password' = 'millrace',
  'sink.delivery-guarantee' = 'after-checkpoint'
);

CREATE TABLE hbase_totals (
  rowkey STRING,
  f      ROW<pv BIGINT, uv BIGINT>,
  PRIMARY KEY (rowkey) NOT ENFORCED
) WITH (
  'connector' = 'hbase-2.2',
  'zookeeper.quorum' = 'localhost:2181',
  'table-name' = 'daily_totals',
  'sink.delivery-guarantee' = 'after-checkpoint'
);

CREATE VIEW page_views AS
SELECT
  CAST(TO_TIMESTAMP_LTZ(`timestamp`, 3) AS DATE) AS view_date,
  REGEXP_REPLACE(page, '[?#].*', '') AS path,
  userId
FROM clicks
WHERE action = 'CLICK' AND `timestamp` IS NOT NULL;

-- A click without a page counts for the site only.
CREATE VIEW totals AS
SELECT
  CAST(view_date AS STRING) AS `day`,
  COALESCE(path, '*') AS page,
  COUNT(*) AS pv,
  COUNT(DISTINCT userId) AS uv
FROM page_views
GROUP BY GROUPING SETS ((view_date, path), (view_date))
HAVING GROUPING(path) = 1 OR path NOT IN ('', '*');

EXECUTE STATEMENT SET
BEGIN
  INSERT INTO redis_totals SELECT 'daily_totals:pv:' || `day`, page, pv FROM totals;
  INSERT INTO redis_totals SELECT 'daily_totals:uv:' || `day`, page, uv FROM totals;
  INSERT INTO mysql_totals SELECT `day`, page, pv, uv FROM totals;
  INSERT INTO hbase_totals SELECT `day` || '|' || page, ROW(pv, uv) FROM totals;
END;
