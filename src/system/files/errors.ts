import { InputError } from '../../codec/errors.ts';

export class UnreadableInputError extends Error {}

export class UnwritableOutputError extends Error {}

const FILE_REASONS: Record<string, string> = {
  ENOENT: 'no such file or directory',
  EACCES: 'permission denied',
  EISDIR: 'it is a directory',
  ENOTDIR: 'a part of the path is not a directory',
  ENOSPC: 'no space left on the device',
  EDQUOT: 'disk quota exceeded',
  EFBIG: 'file too large',
  EIO: 'input/output error',
  EBADF: 'it is not open for that',
  EPIPE: 'its reader has gone',
  EPERM: 'operation not permitted',
  ELOOP: 'too many levels of symbolic links',
  ENAMETOOLONG: 'the name is too long',
  ENXIO: 'no such device or address',
  EMFILE: 'too many open files',
  EROFS: 'read-only file system',
};

export function fileReason(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return FILE_REASONS[code] ?? message;
}

export function cannotWrite(path: string, error: unknown): string {
  return `cannot write ${path}: ${fileReason(error)}`;
}

/** Not the fault of the path that was typed. */
const DISK_TROUBLE = ['ENOSPC', 'EDQUOT', 'EFBIG', 'EIO'];

/** A wrong path is the user's to mend; a full or failing disk is output lost. */
export function writeError(path: string, error: unknown): Error {
  const Kind = DISK_TROUBLE.includes(`${(error as NodeJS.ErrnoException).code}`) ? UnwritableOutputError : InputError;
  return new Kind(cannotWrite(path, error));
}
