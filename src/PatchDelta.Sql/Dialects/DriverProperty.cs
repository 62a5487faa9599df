using PatchDelta.Model;

namespace PatchDelta.Sql.Dialects;

/// <summary>Reads a driver's object by name, since the package refers to no driver.</summary>
internal static class DriverProperty
{
    /// <summary>Null if the object has no such property.</summary>
    public static object? Of(object driverObject, string name) =>
        TypeModel.Of(driverObject.GetType()).Find(name)?.Get(driverObject);
}
