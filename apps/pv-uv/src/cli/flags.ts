import { Command, Option } from 'commander';
import { METHODS, type Method } from '../job/job-settings.js';
import { printable } from '../report/text.js';

/** The command line as it was typed, with defaults. */
export interface Flags {
  files: string[];
  follow?: boolean;
  encoding?: string;
  kafka?: string;
  topic?: string;
  group: string;
  untilCaughtUp?: boolean;
  kafkaTls?: boolean;
  kafkaUser?: string;
  kafkaMechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512';
  live?: boolean;
  local?: boolean;
  skipLostMessages?: boolean;
  logFormat?: string;
  trustProxy?: string[];
  count: 'all' | 'pages';
  by?: string[];
  visitor?: string[];
  page?: string;
  time?: string;
  dateOrder?: 'day-first' | 'month-first';
  where?: string[];
  keepQuery?: boolean;
  rejects?: string;
  strict?: boolean;
  window: string;
  zone: string;
  method: Method;
  every?: string;
  maxPages: string;
  parallelism?: string;
  outOfOrder?: string;
  maxAhead: string;
  closeAfterQuiet?: string;
  redis?: string;
  redisPrefix: string;
  mysql?: string;
  mysqlTable: string;
  hbase?: string;
  hbaseTable: string;
  retain?: string;
  checkpointDir?: string;
  checkpointInterval?: string;
  flink?: string;
  detach?: boolean;
  fromSavepoint?: string;
  serve?: string | true;
  host?: string;
  token?: string;
  json?: boolean;
  csv?: boolean;
  top: string;
}

const EXAMPLES = `
Examples:
  pv-uv                                      count three days of generated traffic
  pv-uv --live                               watch generated traffic on the dashboard
  pv-uv /var/log/nginx/access.log*           count logs, gzipped or not
  pv-uv access.log --count pages --by referrer,browser
  pv-uv access.log --where site=example.com --where 'path~^/blog/' --where 'status<400'
  pv-uv clicks.csv --visitor 2 --window 1h --zone Asia/Shanghai --csv
  zcat clicks.gz | pv-uv - --where action=CLICK --json
  pv-uv --kafka localhost:9092 --topic clicks --redis redis://localhost --checkpoint-dir state
  pv-uv --serve --redis redis://localhost    show what a store holds, with no job

In a checkout, write "npm start --silent --" for "pv-uv".
Kafka's password is read from PV_UV_KAFKA_PASSWORD.`;

const repeated = (value: string, before: string[] = []): string[] => [...before, value];
const fromEnvironment = (flags: string, description: string, variable: string): Option =>
  new Option(flags, description).env(variable);

function addInput(command: Command): void {
  command
    .optionsGroup('Input:')
    .option('--follow', 'keep reading as the files grow and are rotated')
    .option('--encoding <name>', "the files' encoding (default: told from their content)")
    .option('--log-format <format>', "nginx's or Apache's format string, or a name (default: told from the content)")
    .addOption(
      fromEnvironment(
        '--kafka <brokers>',
        'read JSON or log lines from these brokers, as HOST:PORT,...',
        'PV_UV_KAFKA',
      ),
    )
    .addOption(fromEnvironment('--topic <topic>', 'the topic to read', 'PV_UV_TOPIC'))
    .option('--until-caught-up', 'stop at the end of the topic')
    .option('--skip-lost-messages', 'resume after messages that Kafka deleted before they were read')
    .option('--group <id>', 'the group that checkpointed offsets are committed to', 'millrace-pv-uv')
    .option('--kafka-tls', 'connect to Kafka with TLS')
    .addOption(fromEnvironment('--kafka-user <name>', 'log in to Kafka with SASL', 'PV_UV_KAFKA_USER'))
    .addOption(
      new Option('--kafka-mechanism <name>', 'the SASL mechanism')
        .choices(['plain', 'scram-sha-256', 'scram-sha-512'])
        .default('plain'),
    )
    .option('--live', 'count generated traffic as it happens, and serve the dashboard')
    .option('--local', 'start real servers, write to them, read them back and stop them')
    .optionsGroup('Fields, each a name, a dotted path or a column number from 1:')
    .option('--visitor <field>', 'who viewed; may be several, as ip,userAgent (default: found)', repeated)
    .option('--page <field>', 'what was viewed (default: found)')
    .option('--time <field>', 'when; may be two, as date,time (default: found)')
    .option('--trust-proxy <ranges>', 'whose X-Forwarded-For counts: ranges, all or none (default: private)', repeated)
    .option('--where <field=value>', 'count only such records; also with != ~ !~ < <= > >=; may be repeated', repeated)
    .addOption(new Option('--date-order <order>', 'how to read 01/02/2024').choices(['day-first', 'month-first']))
    .option('--keep-query', 'keep query strings in pages')
    .option('--rejects <file>', 'write every broken record to this file')
    .option('--strict', 'stop at the first broken record');
}

function addCounting(command: Command): void {
  command
    .optionsGroup('Counting:')
    .addOption(
      new Option('--count <what>', '"pages" leaves out static files, errors, redirects and bots')
        .choices(['all', 'pages'])
        .default('all'),
    )
    .option('--by <what>', 'also count by referrer, browser, system, device, status, site or any field', repeated)
    .option('--window <length>', 'such as 15m, 1h, 1d, week or month', '1d')
    .option('--zone <zone>', 'of the windows, and of times that name none', 'UTC')
    .addOption(new Option('--method <method>', 'how to count visitors').choices(METHODS).default('exact'))
    .option('--every <duration>', 'how often to emit running totals (default: 20s)')
    .option('--max-pages <count>', 'pages in a window; further ones count as "(other)"', '100000')
    .option('--out-of-order <duration>', 'how late a live record may be (default: 30s; 2m with --follow)')
    .option('--max-ahead <duration>', 'how far ahead of the clock a live record may be', '1h')
    .option('--close-after-quiet <duration>', 'let the clock close windows once live input is this quiet')
    .option('--parallelism <count>', 'how many subtasks count (default: by the input and the cores)')
    .option('--checkpoint-dir <folder>', 'keep checkpoints here, and go on from the last one')
    .option('--checkpoint-interval <duration>', 'how often to take one (default: 10s)')
    .option('--from-savepoint <folder>', 'start from this savepoint, unless there is a checkpoint');
}

function addCluster(command: Command): void {
  command
    .optionsGroup('On a Flink cluster:')
    .option('--flink <url>', 'run on the cluster with this REST address; "local" starts one on this machine')
    .option('--detach', 'leave the job to the cluster once it runs, and print its id');
}

function addOutput(command: Command): void {
  command
    .optionsGroup('Stores:')
    .addOption(fromEnvironment('--redis <url>', 'write to redis://HOST:PORT', 'PV_UV_REDIS'))
    .option('--redis-prefix <prefix>', 'the start of its keys', 'flink_pv_uv')
    .addOption(fromEnvironment('--mysql <url>', 'write to mysql://USER:PASSWORD@HOST:PORT/DATABASE', 'PV_UV_MYSQL'))
    .option('--mysql-table <table>', 'its table', 'pvuv_result')
    .addOption(fromEnvironment('--hbase <quorum>', 'write to the HBase at ZK_HOST:PORT', 'PV_UV_HBASE'))
    .option('--hbase-table <table>', 'its table', 'database:pvuv_result')
    .option('--retain <duration>', 'remove windows that ended longer ago than this, such as 90d')
    .optionsGroup('Output:')
    .addOption(new Option('--json', 'print final results only, as JSON Lines').conflicts('csv'))
    .option('--csv', 'print final results only, as CSV')
    .option('--top <count>', 'how many pages the table lists', '10');
}

function addDashboard(command: Command): void {
  command
    .optionsGroup('Dashboard:')
    .option('--serve [port]', 'serve it (default: port 8080; 0 picks one); with stores and no input, only read them')
    .option('--host <address>', 'listen here instead of on 127.0.0.1; needs a token unless it is loopback')
    .addOption(fromEnvironment('--token <secret>', 'what viewers must give', 'PV_UV_TOKEN'));
}

/** Throws a `CommanderError` after it has printed the help or a mistake. */
export function parseFlags(args: readonly string[]): Flags {
  const command = new Command('pv-uv')
    .description('Counts page views (PV) and unique visitors (UV) by window, for the site and for each page.')
    .argument('[files...]', 'JSON, CSV, TSV or access logs: files, archives, folders, globs, or - for standard input')
    .addHelpText('after', EXAMPLES)
    .showHelpAfterError('Try --help.')
    .configureOutput({ outputError: (message, write) => write(printable(message, true)) })
    .exitOverride();
  addInput(command);
  addCounting(command);
  addCluster(command);
  addOutput(command);
  addDashboard(command);
  command.parse(args, { from: 'user' });
  const flags = { ...command.opts<Flags>(), files: command.args };
  // In `--serve access.log`, the word after the flag is input.
  const { serve } = flags;
  if (typeof serve === 'string' && !/^-?\d+$/.test(serve) && !args.includes(`--serve=${serve}`)) {
    flags.files.push(serve);
    flags.serve = true;
  }
  if (!flags.serve && !flags.live && command.getOptionValueSource('token') === 'env') delete flags.token;
  // Brokers in the environment are a standing setting, which other input on the command line overrides.
  const hasOtherInput = flags.files.length > 0 || flags.live || flags.local;
  for (const name of ['kafka', 'topic'] as const)
    if (hasOtherInput && command.getOptionValueSource(name) === 'env') delete flags[name];
  for (const name of ['redis', 'mysql', 'hbase'] as const)
    if (flags.local && command.getOptionValueSource(name) === 'env') delete flags[name];
  return flags;
}
