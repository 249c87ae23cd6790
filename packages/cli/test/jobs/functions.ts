import { scalarFunction } from '@millrace/sql';

export const countChar = scalarFunction({
  arguments: ['STRING', 'STRING'],
  returns: 'BIGINT',
  eval: (text: string, character: string) => text.split(character).length - 1,
});
