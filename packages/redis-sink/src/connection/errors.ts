import { ConfigurationError, MillraceError } from '@millrace/core';
import { redisError } from '../error-codes.js';

/** Replies that are about the server's present state, not about the command. */
const PASSING =
  /^(LOADING|BUSY|READONLY|MASTERDOWN|CLUSTERDOWN|TRYAGAIN|NOREPLICAS|MISCONF|OOM|UNBLOCKED|ERR max number of clients)\b/;
const BAD_LOGIN = /^(NOAUTH|WRONGPASS|ERR invalid password)\b/;
const BAD_SETUP = /^(DENIED|ERR (unknown command|DB index|SELECT is not allowed|This instance has cluster support))/;
/** Redis 6 puts a script's place before the code, as in `ERR Error running script (…): @user_script: 11: -READONLY …`. */
const SCRIPT_WRAPPING = /^(?:ERR Error running script \(call to \w+\): )?(?:@user_script: ?\d+: )+-?/;
const BUGS = [TypeError, RangeError, ReferenceError, SyntaxError];

/** Whatever is final has been made a `MillraceError` by now. The rest comes from a socket or from a server in trouble. */
export function isRetryable(error: unknown): boolean {
  return error instanceof Error && !(error instanceof MillraceError) && !BUGS.some((bug) => error instanceof bug);
}

/** ioredis gives this name to what the server said, as opposed to what happened to the connection. */
export function isReply(error: unknown): boolean {
  return error instanceof Error && error.name === 'ReplyError';
}

export function isTryAgain(reply: unknown): boolean {
  return reply instanceof Error && reply.message.startsWith('TRYAGAIN');
}

/** The error to raise if `reply` shows that the options are wrong. It keeps no cause, which could hold the login. */
export function setupError({ message }: Error): Error | undefined {
  if (BAD_LOGIN.test(message)) return new ConfigurationError(`${message} Check the username and password.`);
  if (/^(MOVED|ASK|CROSSSLOT) /.test(message)) {
    return new ConfigurationError(`${message}. This server is part of a cluster: use "nodes" or redis-cluster://.`);
  }
  if (!BAD_SETUP.test(message)) return undefined;
  return new ConfigurationError(`${message.split(', with args')[0]}. Check the address, its kind and the database.`);
}

/** Throws unless `reply` is about its own command only, so that other commands may still succeed. */
export function throwUnlessRefusal(reply: Error): void {
  const message = reply.message.replace(SCRIPT_WRAPPING, '');
  const error = PASSING.test(message) ? new Error(message) : setupError(reply);
  if (error) throw error;
}

/** The final error for a command that Redis refused. `what` names the command. */
export function refusal(what: string, reply: Error): MillraceError {
  throwUnlessRefusal(reply);
  return redisError('REDIS_REFUSED', `${what} was refused: ${reply.message}`, { cause: reply });
}
