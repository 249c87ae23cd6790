import { once } from 'node:events';
import type { Socket } from 'node:net';
import { ConfigurationError, coreError, messageOf } from '../base/errors.js';
import { checkInteger, checkOptionNames } from '../base/options.js';
import { iterableSource } from './iterable-source.js';
import type { Source } from './source.js';

export interface SocketTextOptions {
  /** What ends a record. Default: a line feed, with any carriage return before it. */
  readonly delimiter?: string;
}

const LONGEST_RECORD = 16 * 2 ** 20;

async function* records(socket: Socket, delimiter: string): AsyncGenerator<string> {
  const trim = (text: string): string => (delimiter === '\n' && text.endsWith('\r') ? text.slice(0, -1) : text);
  let rest = '';
  for await (const chunk of socket.setEncoding('utf8')) {
    const parts = (rest + chunk).split(delimiter);
    rest = parts.pop() as string;
    for (const part of parts) yield trim(part);
    if (rest.length > LONGEST_RECORD) {
      throw coreError('INVALID_INPUT', 'The socket sent 16 MiB without a delimiter. Check the delimiter option.');
    }
  }
  if (rest) yield trim(rest);
}

/** Reads UTF-8 text from a TCP server until that closes. A socket cannot be rewound, so a crash loses records. */
export function socketTextSource(host: string, port: number, options: SocketTextOptions = {}): Source<string, number> {
  checkInteger("socketTextStream's port", port);
  checkOptionNames('socketTextStream', options, ['delimiter']);
  const { delimiter = '\n' } = options;
  if (!delimiter) throw new ConfigurationError("socketTextStream's delimiter must not be empty.");
  return {
    name: `socket ${host}:${port}`,
    async open(context) {
      if (context.subtaskIndex > 0) return iterableSource<string>([]).open(context);
      const { Socket } = await import('node:net');
      const socket = new Socket().connect(port, host);
      context.signal.addEventListener('abort', () => socket.destroy());
      await once(socket, 'connect', { signal: context.signal }).catch((cause) => {
        const fix = `Start a server there first, such as: nc -lk ${port}`;
        throw coreError('SOURCE_UNREACHABLE', `Cannot connect to ${host}:${port}: ${messageOf(cause)}. ${fix}`, {
          cause,
        });
      });
      // Reading reports an error that came before it began.
      socket.on('error', () => {});
      return iterableSource(records(socket, delimiter)).open(context);
    },
  };
}
