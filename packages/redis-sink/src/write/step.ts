import { type Expiry, sameExpiry } from '../commands/expiry.js';
import { MAX_ARGUMENTS, type Operation } from '../commands/operation.js';
import { type Argument, identityOf, isInt64 } from '../commands/values.js';

type Name = Operation['command'];

/** One command on one key, with the positions in the batch of the records that it stands for. */
export interface MergedCommand {
  readonly args: Argument[];
  readonly records: number[];
}

/** For commands that take many fields or members: where an operation's arguments name its one. */
const NAME_POSITION: Partial<Record<Name, number>> = { HSET: 0, HDEL: 0, SADD: 0, SREM: 0, PFADD: 0, ZADD: 1, ZREM: 0 };

/** Operations of one kind and one expiry on one key, as few commands. The expiry is set after the last of them. */
export class Step {
  readonly name: Name;
  readonly expiry: Expiry | undefined;
  readonly commands: MergedCommand[] = [];
  /** For each field or member so far, a position in the last command's arguments; for increments, in `commands`. */
  #positions?: Map<string, number>;

  constructor(first: Operation) {
    this.name = first.command;
    this.expiry = first.expiry;
  }

  accepts(operation: Operation): boolean {
    if (operation.command !== this.name || !sameExpiry(operation.expiry, this.expiry)) return false;
    return this.commands[0].args.length < MAX_ARGUMENTS;
  }

  /** Whether `operation` leaves the same data before this step as after it. */
  commutesWith({ command, args, expiry }: Operation): boolean {
    if (!sameExpiry(expiry, this.expiry)) return false;
    const isPair = (a: Name, b: Name): boolean =>
      (command === a && this.name === b) || (command === b && this.name === a);
    // Removals commute with nothing: emptying a key on the way drops its expiry.
    return isPair('LPUSH', 'RPUSH') || (isPair('HSET', 'HINCRBY') && !this.#positions?.has(identityOf(args[0])));
  }

  add({ args }: Operation, record: number): void {
    const namePosition = NAME_POSITION[this.name];
    let command: MergedCommand;
    if (namePosition !== undefined) command = this.#put(identityOf(args[namePosition]), args);
    else if (this.name === 'INCRBY') command = this.#sum('', args);
    else if (this.name === 'HINCRBY') command = this.#sum(identityOf(args[0]), args);
    else if (this.name === 'LPUSH' || this.name === 'RPUSH') command = this.#write(args, this.#only().args.length);
    else if (this.name === 'SET' || this.name === 'DEL') command = this.#write(args, 0);
    // Floating-point increments are among the rest: their sum would be rounded differently.
    else command = this.#start(args);
    command.records.push(record);
  }

  #start(args: readonly Argument[]): MergedCommand {
    const command = { args: [...args], records: [] };
    this.commands.push(command);
    return command;
  }

  #only(): MergedCommand {
    return this.commands[0] ?? this.#start([]);
  }

  #write(args: readonly Argument[], position: number): MergedCommand {
    const command = this.#only();
    for (let i = 0; i < args.length; i++) command.args[position + i] = args[i];
    return command;
  }

  /** The last value of a field or member wins. */
  #put(name: string, args: readonly Argument[]): MergedCommand {
    this.#positions ??= new Map();
    let position = this.#positions.get(name);
    if (position === undefined) {
      position = this.#only().args.length;
      this.#positions.set(name, position);
    }
    return this.#write(args, position);
  }

  #sum(name: string, args: readonly Argument[]): MergedCommand {
    this.#positions ??= new Map();
    const position = this.#positions.get(name);
    if (position !== undefined) {
      const command = this.commands[position];
      const last = args.length - 1;
      const sum = BigInt(command.args[last] as string) + BigInt(args[last] as string);
      if (isInt64(sum)) {
        command.args[last] = String(sum);
        return command;
      }
    }
    this.#positions.set(name, this.commands.length);
    return this.#start(args);
  }
}
