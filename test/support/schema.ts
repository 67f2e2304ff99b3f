import { readFileSync } from 'node:fs';
import Ajv from 'ajv';

const isValid = new Ajv({ allowUnionTypes: true }).compile(JSON.parse(readFileSync('schema/edig.schema.json', 'utf8')));

/** What the published schema has against these objects. */
export const schemaErrors = (objects) => objects.flatMap((object) => (isValid(object) ? [] : isValid.errors));
