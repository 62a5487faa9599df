using PatchDelta.Model;

namespace PatchDelta.Sql.Mapping;

/// <summary>A row of a many-to-many table. With this type, such a table is mapped and written like any other.</summary>
internal sealed record LinkRow<TOwner, TTarget>(TOwner Owner, TTarget Target);

/// <summary>Where the links of a many-to-many collection are stored.</summary>
internal sealed record LinkTable(string Name, string? Schema, string OwnerColumn, string TargetColumn)
{
    /// <summary>Its key is the owner's column and then the target's. Each is stored as the key that it refers to.</summary>
    public TableMap Map(TableMap owner, TableMap target, SqlOptions options)
    {
        var (ownerKey, targetKey) = (owner.Keys[0].Path, target.Keys[0].Path);
        var type = typeof(LinkRow<,>).MakeGenericType(ownerKey.Last.Type, targetKey.Last.Type);
        var members = TypeModel.Of(type).Members;
        var settings = new EntitySettings
        {
            Table = Name,
            Schema = Schema,
            Keys = Array.ConvertAll(members, member => member.Name),
        };
        AddColumn(members[0], OwnerColumn, owner.Settings.Columns.GetValueOrDefault(ownerKey.Name));
        AddColumn(members[1], TargetColumn, target.Settings.Columns.GetValueOrDefault(targetKey.Name));
        return new TableMapBuilder(type, settings, options, facts: null).Build();

        void AddColumn(Member member, string name, ColumnSettings? key)
        {
            var column = settings.For(new MemberPath([member]));
            column.Name = name;
            column.Converter = key?.Converter;
            column.Enums = key?.Enums;
        }
    }
}
