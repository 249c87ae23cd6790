import { messageOf } from '@millrace/core/connector';
import { KafkaError } from './errors.js';
import type { KafkaSasl } from './options.js';

type OAuth = Extract<KafkaSasl, { mechanism: 'oauthbearer' }>;

/** What kafkajs gives a SASL mechanism: it sends one message, and returns the broker's. Both begin with their size. */
interface SaslChannel {
  saslAuthenticate(exchange: {
    request: { encode(): Buffer };
    response: { decode(bytes: Buffer): Buffer; parse(bytes: Buffer): Buffer };
  }): Promise<Buffer>;
}

const SIZE_BYTES = 4;

/**
 * OAUTHBEARER (RFC 7628) as a kafkajs mechanism. kafkajs's own ignores the broker's verdict, so a rejected token shows
 * only as a closed connection. Both failures are retriable, since the next token may be good.
 */
export function oauthBearer(sasl: OAuth, address: string): (channel: SaslChannel) => { authenticate(): Promise<void> } {
  return ({ saslAuthenticate }) => ({
    async authenticate() {
      const pairs = Object.entries({ auth: `Bearer ${await tokenOf(sasl)}`, ...sasl.extensions });
      const message = Buffer.from(`n,,\x01${pairs.map(([name, value]) => `${name}=${value}\x01`).join('')}\x01`);
      const size = Buffer.alloc(SIZE_BYTES);
      size.writeInt32BE(message.length);
      const verdict = await saslAuthenticate({
        request: { encode: () => Buffer.concat([size, message]) },
        response: { decode: (bytes) => bytes.subarray(SIZE_BYTES), parse: (bytes) => bytes },
      });
      if (verdict.length === 0) return;
      throw new KafkaError(
        'KAFKA_AUTHENTICATION_FAILED',
        `Kafka at ${address} rejected the OAuth token: ${verdict}. Check its expiry, audience and scope, and sasl.extensions.`,
        { retriable: true },
      );
    },
  });
}

async function tokenOf(sasl: OAuth): Promise<string> {
  try {
    const token = await sasl.token();
    if (typeof token === 'string' && token.trim() !== '') return token.trim();
    throw new TypeError('it must return the token as a string');
  } catch (cause) {
    const message = `The sasl.token function gave no token: ${messageOf(cause)}`;
    throw new KafkaError('KAFKA_TOKEN_UNAVAILABLE', message, { cause, retriable: true });
  }
}
