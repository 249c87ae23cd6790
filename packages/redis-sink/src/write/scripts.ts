import { createHash } from 'node:crypto';

export interface Script {
  readonly source: string;
  readonly sha: string;
}

const script = (source: string): Script => ({ source, sha: createHash('sha1').update(source).digest('hex') });

/**
 * Refuses an epoch (ARGV[1]) older than that of the marker (the last key). It always writes, so that a server which takes
 * no writes says so before anything is applied, and so that WAIT covers a transaction that is then skipped.
 */
const FENCE = `
if tonumber(redis.call('HGET', KEYS[#KEYS], 'epoch') or 0) > tonumber(ARGV[1]) then
  return redis.error_reply('FENCED by a newer epoch')
end
redis.call('HSET', KEYS[#KEYS], 'epoch', ARGV[1])
`;

/**
 * Runs the steps that start at ARGV[at], skipping the first `done` commands. A step is: index into KEYS, command name,
 * expiry mode, expiry, number of commands; then for each command the number of its arguments, and those.
 *
 * This is a script rather than MULTI because MULTI would set the expiry even on a key whose write was refused.
 * In a migrating slot, a key that the script itself has just removed already belongs to the other node: it stops there.
 */
const RUN = `
local function run(at, done, refused)
  local number = 0
  while at <= #ARGV do
    local key, name, mode, ms, count = KEYS[tonumber(ARGV[at])], unpack(ARGV, at + 1, at + 4)
    local wrote = false
    at = at + 5
    for _ = 1, tonumber(count) do
      local last = at + tonumber(ARGV[at])
      if number >= done then
        local reply = redis.pcall(name, key, unpack(ARGV, at + 1, last))
        if type(reply) ~= 'table' or not reply.err then
          wrote = true
        elseif string.find(reply.err, 'non local key', 1, true) then
          return number
        else
          refused[#refused + 1] = number
          refused[#refused + 1] = reply.err
        end
      end
      number, at = number + 1, last + 1
    end
    if wrote and mode ~= '' and (mode ~= 'once' or redis.pcall('PTTL', key) == -1) then
      local reply = redis.pcall(mode == 'at' and 'PEXPIREAT' or 'PEXPIRE', key, ms)
      if type(reply) == 'table' and not string.find(reply.err, 'non local key', 1, true) then
        refused[#refused + 1] = number - 1
        refused[#refused + 1] = reply.err
      end
    end
  end
end
local moving = 'TRYAGAIN A key has left this node'
`;

/** Applies steps atomically. Returns the number and the error of each refused command, in one flat list. */
export const APPLY = script(`${RUN}
local refused = {}
if run(1, 0, refused) then return redis.error_reply(moving) end
return refused
`);

/**
 * As APPLY, but only once. The last key is the marker, so that a proxy routes the script by its data. ARGV starts with
 * the epoch, the sequence, the marker's lifetime (0 for ever) and the sequence that it should have reached. If it has
 * not, the refusals begin with -1 and the sequence that it has.
 *
 * The marker keeps the refusals, since the reply may be lost, and how far an interrupted run came.
 */
export const APPLY_ONCE = script(`${RUN}${FENCE}
if ARGV[3] ~= '0' then redis.call('PEXPIRE', KEYS[#KEYS], ARGV[3]) end
local marker = redis.call('HMGET', KEYS[#KEYS], 'sequence', 'refused', 'stopped')
local ahead = tonumber(marker[1] or 0) - tonumber(ARGV[2])
if ahead > 0 then return {} end
local refused, done = {}, 0
if tonumber(marker[1] or 0) < tonumber(ARGV[4]) then refused = { -1, marker[1] or '0' } end
if ahead == 0 then
  refused, done = cjson.decode(marker[2]), tonumber(marker[3])
  if not done then return refused end
end
local stopped = run(5, done, refused)
redis.call('HSET', KEYS[#KEYS], 'sequence', ARGV[2], 'refused', cjson.encode(refused), 'stopped', stopped or '')
if stopped then return redis.error_reply(moving) end
return refused
`);

/** Raises the epoch of a marker in one slot to ARGV[1]. */
export const RAISE_EPOCH = script(`${FENCE}return 0`);

/**
 * Notes in a writer's root marker that transaction ARGV[2] is about to touch the slots that follow it. Returns the
 * sequence that the marker had.
 */
export const ANNOUNCE = script(`${FENCE}
local found = tonumber(redis.call('HGET', KEYS[#KEYS], 'sequence') or 0)
if found < tonumber(ARGV[2]) then
  redis.call('HSET', KEYS[#KEYS], 'sequence', ARGV[2])
end
for i = 3, #ARGV do redis.call('HSETNX', KEYS[#KEYS], ARGV[i], '') end
return found
`);
