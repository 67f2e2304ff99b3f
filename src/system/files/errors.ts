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
