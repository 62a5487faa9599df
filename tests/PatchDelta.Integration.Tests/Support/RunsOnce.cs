namespace PatchDelta.Tests;

/// <summary>
/// Says why a suite has no subclass that runs it again on EF Core. Use it as it is for a suite that needs no store, or
/// that names both by itself.
/// </summary>
[AttributeUsage(AttributeTargets.Class, Inherited = false)]
public class RunsOnceAttribute(string reason) : Attribute
{
    public string Reason { get; } = reason;
}

/// <summary>Says why a suite is about the SQL store alone.</summary>
[AttributeUsage(AttributeTargets.Class, Inherited = false)]
public sealed class SqlStoreOnlyAttribute(string reason) : RunsOnceAttribute(reason);

/// <summary>Says why a suite is about the EF Core store alone.</summary>
[AttributeUsage(AttributeTargets.Class, Inherited = false)]
public sealed class EfCoreOnlyAttribute(string reason) : RunsOnceAttribute(reason);
