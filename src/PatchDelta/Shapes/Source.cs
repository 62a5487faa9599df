namespace PatchDelta.Shapes;

/// <summary>Annotates a JSON object with the value that it was written from, so that a JSON Patch can edit it or move it and lose no hidden member.</summary>
internal sealed record Source(Shape Shape, object Value);
