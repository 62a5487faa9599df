namespace PatchDelta.Sql.Codecs;

/// <summary>
/// A value that the driver cannot give at all, so that no other type and no converter would help. It is kept as its
/// cell's raw value.
/// </summary>
/// <param name="message">What the column holds, and what to do. It goes on from "The column holds".</param>
internal sealed class UnreadableValueException(string message) : FormatException(message);
