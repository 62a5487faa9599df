namespace PatchDelta.Sql.Mapping;

/// <summary>Which row to read.</summary>
/// <param name="Key">Its key.</param>
/// <param name="Scope">What it must hold besides.</param>
/// <param name="Seen">An earlier reading of it, which shows how its key is spelled.</param>
internal readonly record struct RowAddress(Condition[] Key, Condition[] Scope, StoredRow? Seen = null);
