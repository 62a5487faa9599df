namespace PatchDelta.Tests;

/// <summary>Names SharedTexts.de.resx, which serves every type.</summary>
public sealed class SharedTexts;
