import { ConfigurationError, ParameterTool } from '@millrace/core';

/** Flags such as `--redis URL`, or else variables such as `EXAMPLE_REDIS`. */
export const parameters = ParameterTool.fromEnvironment('EXAMPLE_').mergeWith(ParameterTool.fromArgs());

/** There is no default, so that an example never writes to a server that merely happens to run on this machine. */
export function addressOf(store: 'redis' | 'kafka' | 'mysql' | 'hbase'): string {
  const address = parameters.get(store);
  if (address) return address;
  throw new ConfigurationError(
    `This example needs --${store} ADDRESS or EXAMPLE_${store.toUpperCase()}. With --local, it starts its own servers.`,
  );
}
