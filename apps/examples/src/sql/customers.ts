import { RedisClient } from '@millrace/redis-sink';

/** Puts in Redis what the script looks up: a plain string for each country code. */
export async function storeCountries(url: string): Promise<void> {
  const redis = new RedisClient({ url });
  try {
    await redis.write([
      { command: 'SET', key: 'cn', value: 'China' },
      { command: 'SET', key: 'kr', value: 'Korea, South' },
    ]);
  } finally {
    await redis.close();
  }
}

/** The script, for either connector. A customer is stored for a minute under its id, as `1,Mei,China`. */
export function customersScript(connector: string, url: string): string {
  const redis = `'connector' = '${connector}', 'url' = '${url.replaceAll("'", "''")}'`;
  return `
    DROP TABLE IF EXISTS countries;
    CREATE TABLE countries (code STRING, name STRING) WITH (${redis});

    DROP TABLE IF EXISTS customers;
    CREATE TABLE customers (id STRING, name STRING, country STRING, PRIMARY KEY (id) NOT ENFORCED)
    WITH (${redis}, 'ttl' = '60');

    CREATE VIEW sign_ups AS
    SELECT *, PROCTIME() AS arrived
    FROM (VALUES ('1', 'Mei', 'cn'), ('2', 'Jun', 'kr'), ('3', 'Ola', 'xx')) AS given (id, name, code);

    -- A code that Redis lacks matches no row, so it takes a LEFT JOIN to keep its customer.
    -- A look-up that fails is an error, and never taken for a miss.
    INSERT INTO customers
    SELECT s.id, s.name, c.name
    FROM sign_ups AS s
    LEFT JOIN countries FOR SYSTEM_TIME AS OF s.arrived AS c ON c.code = s.code;`;
}
