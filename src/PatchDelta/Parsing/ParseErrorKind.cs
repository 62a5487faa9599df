namespace PatchDelta.Parsing;

internal enum ParseErrorKind
{
    Malformed,
    InvalidEncoding,
    Duplicate,
    TooDeep,
    TooManyTokens,
}
