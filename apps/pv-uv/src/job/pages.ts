/** Stands for the pages that are too many or too long to count apart. */
export const OTHER_PAGE = '(other)';

/** The key of views that name no page. They count for the site only. */
export const NO_PAGE = '';

/** In UTF-8. With the window's label, it fits the 3,072 bytes of a MySQL key. */
export const LONGEST_PAGE_BYTES = 2048;

/** A UTF-16 unit is at most three bytes of UTF-8. */
const SURELY_SHORT = LONGEST_PAGE_BYTES / 3;

export const isTooLong = (page: string): boolean =>
  page.length > SURELY_SHORT && Buffer.byteLength(page) > LONGEST_PAGE_BYTES;

/** What a page loads or a visitor downloads, as opposed to what a visitor reads. */
const STATIC_EXTENSIONS = new Set(
  `css js mjs cjs map wasm json webmanifest xml rss atom txt png jpg jpeg gif svg svgz ico cur webp avif bmp tif tiff
  heic xbm woff woff2 ttf otf eot mp3 m4a ogg oga opus wav flac mp4 m4v m4s webm ogv mov avi mpg mpeg flv swf m3u8 vtt
  pdf ps doc docx xls xlsx ppt pptx odt csv epub zip gz tgz bz2 xz zst tar 7z rar jar apk exe msi dmg iso deb rpm bin`.split(
    /\s+/,
  ),
);
const DOT = '.'.charCodeAt(0);
const SLASH = '/'.charCodeAt(0);
const LONGEST_EXTENSION = 'webmanifest'.length;

/** Whether the page is a style sheet, a script, an image or a download, by its extension. */
export function isStaticFile(page: string): boolean {
  const query = page.indexOf('?');
  const end = query < 0 ? page.length : query;
  let dot = end - 1;
  while (dot > 0 && end - dot <= LONGEST_EXTENSION && page.charCodeAt(dot) > SLASH) dot--;
  if (page.charCodeAt(dot) !== DOT || !STATIC_EXTENSIONS.has(page.slice(dot + 1, end).toLowerCase())) return false;
  // A title or a host name may end as a file's name does.
  return page.startsWith('/') || /^\w+:\/\/[^/]*\//.test(page);
}

/** A page's key as people read it. Escapes of `/`, `?` and the like stay, since without them it would be another page. */
export function decodePage(page: string): string {
  if (!page.includes('%')) return page;
  return page.replace(/(?:%[\dA-F]{2})+/gi, (escapes) => {
    try {
      return decodeURI(escapes).replace(/[\p{Cc}\p{Bidi_Control}]/gu, encodeURIComponent);
    } catch {
      // It is not UTF-8.
      return escapes;
    }
  });
}

/** The page that a view counts for. Stores keep UTF-8, where halves of surrogate pairs are all one character. */
export function pageOf({ page = NO_PAGE }: { readonly page: string | undefined }): string {
  return isTooLong(page) ? OTHER_PAGE : page.toWellFormed();
}
